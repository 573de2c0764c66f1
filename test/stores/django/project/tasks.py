import os

from celery import Celery

os.environ["DJANGO_SETTINGS_MODULE"] = "settings"
folders = {"data_folder_in": "queue", "data_folder_out": "queue", "control_folder": "queue"}
os.makedirs("queue", exist_ok=True)
app = Celery(broker="filesystem://", broker_transport_options=folders)


@app.task
def name_authors():
    from shop.models import Post

    print(f"authors: {len([post.author.name for post in Post.objects.all()])}")
