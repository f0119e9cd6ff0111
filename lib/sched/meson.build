sched_lib = static_library('sdd_sched',
  'backlog.cpp', 'bursts.cpp', 'configure.cpp', 'exits.cpp', 'explain.cpp', 'gating.cpp', 'handover.cpp',
  'prefetching.cpp', 'reconfiguration.cpp', 'scheduler.cpp', 'sharing.cpp',
  'state_view.cpp', 'timing_wheel.cpp', 'triggers.cpp', 'watching.cpp',
  # Packing a node's counters into vectors takes more instructions than it saves.
  cpp_args: '-fno-tree-slp-vectorize', dependencies: [condition, boost])
sched = declare_dependency(link_with: sched_lib, dependencies: [condition, boost])
