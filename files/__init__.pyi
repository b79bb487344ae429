from .reading import read_instance as read_instance
from .writing import write_instance as write_instance
