"""A crash about which the hook has something to say."""


def connect(config: dict[str, dict[str, str]]) -> str:
    return config["database"]["username"]


connect({"database": {"user_name": "shop", "host": "db"}})
