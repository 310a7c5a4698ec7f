"""The app that is added to a new Django project. The framework's settings are its defaults, but for those in django.ts."""
from django.urls import include, path
from rest_framework import filters, pagination, permissions, routers, serializers, viewsets

from .models import Task


class TaskSerializer(serializers.ModelSerializer):
    class Meta:
        model = Task
        fields = '__all__'


class Tasks(viewsets.ModelViewSet):
    queryset = Task.objects.order_by('id')
    serializer_class = TaskSerializer
    permission_classes = [permissions.DjangoModelPermissions]
    filter_backends = [filters.OrderingFilter]


class ByOffset(Tasks):
    pagination_class = pagination.LimitOffsetPagination


class ByCursor(Tasks):
    pagination_class = pagination.CursorPagination
    ordering = 'id'


class Unpaged(Tasks):
    pagination_class = None


router = routers.DefaultRouter()
for name, view in {'tasks': Tasks, 'by-offset': ByOffset, 'by-cursor': ByCursor, 'unpaged': Unpaged}.items():
    router.register(name, view, basename=name)

urlpatterns = [path('', include(router.urls)), path('auth/', include('rest_framework.urls'))]
