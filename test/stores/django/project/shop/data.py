from django.conf import settings

from .models import Audit, Comment, Note, Post, Profile, Tag, Team, User

MODELS = [Team, Tag, User, Profile, Post, Post.tags.through, Comment, Note, Audit]
SIZES = {"recorded": 12, "rough": 30, "empty": 0}


def key(number):
    return f"{number:024x}" if settings.IS_MONGODB else number


def rows_of(data_set):
    """Only `rough` has rows that are missing, and keys that are null or dangle."""
    size, is_rough = SIZES[data_set], data_set == "rough"
    numbers, users = range(1, size + 1), size * 2 // 3

    def user_at(n):
        return key(n * 7 % users + 1)

    for n in numbers:
        yield Team(pk=key(n), name=f"Team {n}")
        yield Tag(pk=key(n), name=f"tag-{n * 7 % 31:02}")
        author, editor = (
            None if is_rough and n == 7 else user_at(n),
            key(999) if is_rough and n == 4 else user_at(n + 5),
        )
        yield Post(pk=key(n), title=f"Post {n}", views=n % 5, author_id=author, editor_id=editor)
        for at, tag in enumerate({n, n % size + 1, n * 5 % size + 1} if n != 14 else ()):
            yield Post.tags.through(pk=key(n * 3 + at), post_id=key(n), tag_id=key(tag))
        for c in range(1, n % 5 + 1):
            values = {"text": f"Comment {n}.{c}", "rank": c * 3 % 5, "hidden": c == 2}
            yield Comment(pk=key(n * 5 + c), post_id=key(n), user_id=user_at(n + c), **values)
    for n in range(1, users + 1):
        yield User(pk=key(n), name=f"User {n}", team_id=None if is_rough and n == 5 else key(n % 4 + 1))
        if not (is_rough and n == 3):
            yield Profile(pk=key(n), user_id=key(n), motto=f"Motto {n}")
