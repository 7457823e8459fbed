import sys

from support import ROOT

sys.path.append(str(ROOT))  # for the arguments in benchmarks/proofs.py
