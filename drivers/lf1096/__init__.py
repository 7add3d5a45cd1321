"""The Langley-Ford 1096 correlator. The only source for its protocol is the LSD.ST1 listing
(Williams, Byers and Watson, ORNL/TM-9648, appendix D)."""

from drivers.lf1096.driver import Lf1096 as Lf1096
from drivers.lf1096.frame import Frame as Frame
from drivers.lf1096.frame import Lost as Lost
from drivers.lf1096.frame import sample_time as sample_time
from drivers.lf1096.frame import sample_time_code as sample_time_code
from drivers.lf1096.session import NotListening as NotListening
