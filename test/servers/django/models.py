from django.db import models


class Task(models.Model):
    title = models.CharField(max_length=100)
    done = models.BooleanField(default=False)
    rank = models.IntegerField()
    updated_at = models.DateTimeField(auto_now=True)
