from django.db import models


class Team(models.Model):
    name = models.TextField()


class Tag(models.Model):
    name = models.CharField(max_length=20, unique=True)

    class Meta:
        ordering = ["name"]


class User(models.Model):
    name = models.TextField()
    team = models.ForeignKey(Team, models.SET_NULL, null=True)

    def __str__(self):
        return self.name

    @property
    def label(self):
        return f"{self.name} of {self.team.name}" if self.team else self.name


class Profile(models.Model):
    user = models.OneToOneField(User, models.CASCADE)
    motto = models.TextField()
    changed = models.DateTimeField(auto_now=True)


class PostQuerySet(models.QuerySet):
    def popular(self):
        return self.filter(views__gt=0)


class Post(models.Model):
    title = models.TextField()
    views = models.IntegerField()
    author = models.ForeignKey(User, models.SET_NULL, null=True, related_name="posts")
    editor = models.ForeignKey(User, models.DO_NOTHING, db_constraint=False, related_name="edited")
    tags = models.ManyToManyField(Tag)

    objects = PostQuerySet.as_manager()

    class Meta:
        ordering = ["id"]

    def tag_line(self):
        return ", ".join(tag.name for tag in self.tags.all()[:3])

    def promote_author(self):
        User.objects.filter(pk=self.author_id).update(name="promoted")


class Comment(models.Model):
    post = models.ForeignKey(Post, models.CASCADE)
    user = models.ForeignKey(User, models.CASCADE)
    text = models.TextField()
    rank = models.IntegerField()
    hidden = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]


class Note(models.Model):
    user = models.ForeignKey(User, models.CASCADE)
    text = models.TextField()


class Audit(models.Model):
    text = models.TextField()

    def save(self, **options):
        self.text = self.text.upper()
        super().save(**options)
