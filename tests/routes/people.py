from tests.support.routes import ANYONE, Route


def build():
    return None


ROUTES = [Route("sign-in", ANYONE), Route("sign-out", ANYONE, method="post", status=302)]
