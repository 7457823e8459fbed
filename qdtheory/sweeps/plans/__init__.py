"""From a setting to a plan, which is a setting that is validated and ready to simulate.

``planning`` finds the setting's family of instances, fills in its defaults and chooses its engine. The resulting
``plan.Plan`` has the seeds, makes the runs, and estimates their cost with ``length``. ``reachable`` and
``single_flips`` see to it that a run without a budget can end. ``parametric`` and ``simulator`` make problems of users'
functions, and ``proof_bounds`` finds the bound that the paper proves for a plan.
"""
