"""The PostgreSQL role that the servers use: it can read and write rows, and do nothing else.

A table's owner, like a superuser, can switch its triggers off. So another role owns the tables, and only migrates.
"""

import re

from django.db import connection, transaction

from common.errors import Conflict, InputError

_RIGHTS = """
ALTER ROLE {role} LOGIN NOSUPERUSER NOCREATEDB NOCREATEROLE NOREPLICATION NOBYPASSRLS PASSWORD {password};
REVOKE CREATE ON SCHEMA {schema} FROM PUBLIC, {role};
REVOKE ALL ON ALL TABLES IN SCHEMA {schema} FROM {role};
GRANT CONNECT ON DATABASE {database} TO {role};
GRANT USAGE ON SCHEMA {schema} TO {role};
GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA {schema} TO {role};
GRANT USAGE, SELECT ON ALL SEQUENCES IN SCHEMA {schema} TO {role};
REVOKE INSERT, UPDATE, DELETE ON django_migrations FROM {role};
"""


def require_owner(command: str) -> None:
    """Refuses to go on as a role that cannot change the tables. `command` is the one to run as their owner."""
    if connection.vendor != "postgresql":
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_user, has_schema_privilege(current_schema(), 'CREATE')")
        role, may_create = cursor.fetchone()
    if not may_create:
        raise Conflict(f"The database role {role} may not change tables. Run `sldc {command}` as the database's owner.")


@transaction.atomic
def prepare(role: str, password: str) -> None:
    """Creates the role if need be, sets its password, and gives it its rights on the tables as they are now."""
    if connection.vendor != "postgresql":
        raise InputError("Only PostgreSQL has roles. Set DATABASE_URL, or leave out --app-role.")
    # Every command loads this module, and on SQLite none needs the driver.
    from psycopg import sql

    if not re.fullmatch(r"(?!pg_)[a-z_][a-z0-9_]{0,62}", role):
        raise InputError("A role's name is made of small letters, digits and underscores.")
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_schema(), current_database(), rolsuper FROM pg_roles WHERE rolname = user")
        schema, database, is_superuser = cursor.fetchone()
        if not is_superuser:
            raise Conflict("Only a PostgreSQL superuser can prepare the application's role.")
        cursor.execute("SELECT pg_has_role(oid, user, 'MEMBER') OR rolsuper FROM pg_roles WHERE rolname = %s", [role])
        if (found := cursor.fetchone()) and found[0]:
            raise InputError(f"The role {role} has the owner's powers. Give the application a role of its own.")
        # Hashed here, so that the password cannot turn up in the database's log.
        hashed = connection.connection.pgconn.encrypt_password(password.encode(), role.encode(), b"scram-sha-256")
        names = {"role": sql.Identifier(role), "schema": sql.Identifier(schema), "database": sql.Identifier(database)}
        script = sql.SQL(_RIGHTS if found else "CREATE ROLE {role};" + _RIGHTS)
        cursor.execute(script.format(**names, password=hashed.decode()).as_string(connection.connection))
