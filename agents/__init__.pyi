from .agent import StrategicAgent as StrategicAgent
from .behaviour import Behaviour as Behaviour, BestResponder as BestResponder, Truthful as Truthful
from .believer import Believer as Believer
from .learner import Learner as Learner
from .respond import best_response as best_response
from .search import BestResponse as BestResponse, Budget as Budget
from .view import View as View
