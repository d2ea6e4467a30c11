__version__ = "0.1.0"
from hetsnet_env.observations import *
from hetsnet_env.network import *
from hetsnet_env.policies.policy import Policy
