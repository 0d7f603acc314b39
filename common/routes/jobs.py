"""Routes of the pages and API that show background jobs."""

from django.urls import path

from common.access import Right
from common.views import jobs, jobs_api
from common.web.pages import MenuItem

PAGES = [path("jobs/", jobs.JobList.as_view(), name="jobs"), path("jobs/<int:pk>/", jobs.JobPage.as_view(), name="job")]
API = [
    path("jobs/", jobs_api.JobsApi.as_view(), name="jobs"),
    path("jobs/<int:pk>/", jobs_api.JobApi.as_view(), name="job"),
]
MENU = [MenuItem("Administration", "Jobs", "jobs", 90, used_by=(Right.UPLOAD, Right.SEE_AUDIT), staff=(), entities=())]
