"""The route that accepts findings in bulk, and metering's part of the search."""

from django.urls import path

from metering.views.bulk_findings import AcceptFindings
from metering.views.search import find_meters

PAGES = [path("metering/findings/accept/", AcceptFindings.as_view(), name="findings-accept")]
SEARCHES = [find_meters]
