from common.web.pages import by_the_day
from settlement.views.overview import money_figures

FIGURES = [by_the_day(money_figures)]
