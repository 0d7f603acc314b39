"""Routes for signing in and managing people."""

from django.urls import path

from common.web.pages import MenuItem
from registry.views import account, notices, people, signing_in, single_sign_on

PAGES = [
    path("sign-in/", signing_in.SignIn.as_view(), name="sign-in"),
    path("sign-in/oidc/", single_sign_on.SingleSignOn.as_view(), name="single-sign-on"),
    path("sign-in/oidc/return/", single_sign_on.SingleSignOnReturn.as_view(), name="single-sign-on-return"),
    path("sign-out/", signing_in.SignOut.as_view(), name="sign-out"),
    path("forgotten-password/", signing_in.ForgottenPassword.as_view(), name="forgotten-password"),
    path("set-password/", signing_in.SetPassword.as_view(), name="set-password"),
    path("first-administrator/", signing_in.FirstAdministrator.as_view(), name="first-administrator"),
    path("account/", account.Account.as_view(), name="account"),
    path("account/password/", account.ChangePassword.as_view(), name="change-password"),
    path("account/code/", account.GiveCode.as_view(), name="give-code"),
    path("account/codes/on/", account.TurnOnCodes.as_view(), name="codes-on"),
    path("account/codes/off/", account.TurnOffCodes.as_view(), name="codes-off"),
    path("notices/", notices.NoticeList.as_view(), name="notices"),
    path("notices/<int:pk>/", notices.OpenNotice.as_view(), name="notice"),
    path("notices/read-up-to/<int:pk>/", notices.ReadNotices.as_view(), name="notices-read"),
    path("people/", people.PersonList.as_view(), name="people"),
    path("people/invite/", people.Invite.as_view(), name="person-invite"),
    path("people/sign-in/", people.PolicyPage.as_view(), name="sign-in-policy"),
    path("people/<int:pk>/", people.PersonPage.as_view(), name="person"),
    path("people/<int:pk>/<slug:action>/", people.PersonAction.as_view(), name="person-action"),
]
MENU = [MenuItem("Administration", "People", "people", 20)]
TODOS = [people.people_to_help]
