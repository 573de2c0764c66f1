import os
from pathlib import Path

DEBUG = True
SECRET_KEY = "for this example only"
ROOT_URLCONF = "library.urls"
INSTALLED_APPS = ["library"]
MIDDLEWARE = []
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": Path(__file__).parent / "library.sqlite3"}}
MONGODB_URI = os.environ.get("MONGODB_URI")
