from tests.support.routes import Route


def build():
    return None


ROUTES = [Route("import", {"scheduler", "meter_operator", "accountant", "administrator", "transmission"})]
