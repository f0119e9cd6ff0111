agent_deps = [control, grammar]
agent_lib = static_library('sdd_agent',
  'agent.cpp', 'demand_reporter.cpp', 'fallback_watch.cpp', 'resolver.cpp', 'resolvers.cpp', 'schedule_program.cpp',
  dependencies: agent_deps)
agent = declare_dependency(link_with: agent_lib, dependencies: agent_deps)
