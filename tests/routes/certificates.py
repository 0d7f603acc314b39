from tests.support.routes import ANYONE, SIGNED_IN, Route


def build():
    return None


ROUTES = [
    Route("certificates", SIGNED_IN),
    Route("load-certificate", {"administrator"}),
    Route("load-certificate", {"administrator"}, method="post"),
    Route("api:certificates", ANYONE),
    Route("api:certificates-file", ANYONE),
]
