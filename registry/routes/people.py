from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

PAGES = [
    path(
        "sign-in/",
        LoginView.as_view(template_name="registry/sign_in.html", extra_context={"title": "Sign in"}),
        name="sign-in",
    ),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
]
