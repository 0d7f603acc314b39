from tests.support.routes import ANYONE, Route


def build():
    return None


ROUTES = [Route("api:health", ANYONE), Route("api:ready", ANYONE)]
