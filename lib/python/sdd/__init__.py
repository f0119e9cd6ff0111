"""Programs SDD dataplanes over the network, and hears their demand reports and events.

    with sdd.Controller("sdd.key") as controller:
        host = controller.add_host("198.18.0.1")
        host.merge("queue bulk rate 1Gbps").result()
"""
from sdd._command import Command
from sdd._controller import Controller
from sdd._host import Host
from sdd._values import (CommandError, DemandReport, Diagnostic, Error, EventKind, Failed, HostEvent, HostState,
                         InputError, Lost, QueueDemand, Refused)

__all__ = ["Command", "CommandError", "Controller", "DemandReport", "Diagnostic", "Error", "EventKind", "Failed",
           "Host", "HostEvent", "HostState", "InputError", "Lost", "QueueDemand", "Refused"]

# Tracebacks, help() and pickles then name what users import.
for _name in __all__:
    globals()[_name].__module__ = __name__
