"""The joint-call stage. `joint_call` works on files, and `call_patient` on tables in memory."""

from somatin.joint.call import call_patient
from somatin.joint.options import JointOptions
from somatin.joint.results import JointCalls
from somatin.joint.stage import JointResult, joint_call
from somatin.model.alleles.mixture import Kind

__all__ = ["JointCalls", "JointOptions", "JointResult", "Kind", "call_patient", "joint_call"]
