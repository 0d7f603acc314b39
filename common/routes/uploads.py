from django.urls import path

from common.views import uploads
from common.web.pages import MenuItem

PAGES = [path("import/", uploads.UploadPage.as_view(), name="import")]
MENU = [MenuItem("Registry", "Import files", "import", 5)]
