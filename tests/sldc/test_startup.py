import subprocess
import sys

from tests.support.processes import environment

SHOW_BROKER = """
from sldc import startup

startup.open_database()
from celery import current_app

print(current_app.conf.broker_url)
"""


def test_a_command_that_has_loaded_no_page_still_knows_the_broker(tmp_path):
    url = f"redis+socket://{tmp_path}/never-opened"
    env = environment(tmp_path, REDIS_URL=url)
    done = subprocess.run([sys.executable, "-c", SHOW_BROKER], env=env, capture_output=True, text=True)
    assert done.stdout.strip() == url, done.stderr
