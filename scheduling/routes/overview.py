from common.web.pages import by_the_day
from scheduling.views.overview import last_week, schedule_now

FIGURES = [schedule_now, by_the_day(last_week)]
