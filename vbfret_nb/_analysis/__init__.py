"""`Analysis`: the one mutable, observable, savable object. The rest serves its views."""

from .analysis import Analysis as Analysis
from .analysis import Recovery as Recovery
from .analysis import parts_of as parts_of
from .jobs import Cancelled as Cancelled
from .jobs import Job as Job
from .jobs import number_of as number_of
from .kinds import KINDS as KINDS
from .kinds import checks_of as checks_of
from .listing import dark_fret_of as dark_fret_of
from .look import FigureLook as FigureLook
from .outputs import FIGURES as FIGURES
from .outputs import TABLES as TABLES
from .outputs import Outputs as Outputs
from .outputs import needs as needs
from .parts import Parts as Parts
from .report import report_html as report_html
from .resuming import Checkpoints as Checkpoints
from .saving.container import is_saved_analysis as is_saved_analysis
from .saving.earlier import keeping as keeping
from .saving.recovery import key_of as key_of
from .selection import Selection as Selection
from .settings import check_names as check_names
from .settings import options_of as options_of
from .signatures import listing as listing
from .view import TraceView as TraceView
from .view import without_waiting as without_waiting
