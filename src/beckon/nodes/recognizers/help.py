"""Each resident's calls for help. Like falls, they are never shed under load."""

from beckon.nodes.recognizers.recognizer import RecognizerNode
from beckon.recognition import Event


class HelpNode(RecognizerNode[Event]):
    is_critical = True
    niceness = 0


NODE = HelpNode
