"""Appended to the guide's hub configuration: loopback, and users who need no system account."""

import json
from pathlib import Path

from jupyterhub.spawner import LocalProcessSpawner

c = get_config()  # noqa: F821
test = json.loads(Path("test.json").read_text())


class NumberedUserSpawner(LocalProcessSpawner):
    """JupyterHub's default spawner, but for looking its users up among the system's accounts."""

    def user_env(self, env):
        user = test["users"][self.user.name]
        return env | user["variables"] | {"HOME": user["home"], "USER": self.user.name}

    def make_preexec_fn(self, name):
        user = test["users"][name]
        self.popen_kwargs = {"cwd": user["home"], **user["identity"]}


c.JupyterHub.spawner_class = NumberedUserSpawner
c.JupyterHub.authenticator_class = "shared-password"
c.SharedPasswordAuthenticator.user_password = test["password"]
c.Authenticator.allowed_users = set(test["users"])
c.JupyterHub.bind_url, c.JupyterHub.hub_bind_url, c.ConfigurableHTTPProxy.api_url = test["urls"]
c.Spawner.ip = "127.0.0.1"
c.Spawner.args = test["options"]
c.Spawner.http_timeout = c.Spawner.start_timeout = test["patience"]
