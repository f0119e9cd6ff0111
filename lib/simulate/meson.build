simulate_deps = [agent, circuit, controller, engine, html, planner]
simulate_lib = static_library('sdd_simulate',
  'chronicle.cpp', 'circuit_switch.cpp', 'frames.cpp', 'outcome.cpp', 'render_json.cpp', 'render_text.cpp',
  'scenario.cpp', 'server.cpp', 'simulation.cpp', 'timeline_page.cpp', 'traffic_file.cpp', 'virtual_sdd.cpp',
  'workloads.cpp',
  dependencies: simulate_deps)
simulate = declare_dependency(link_with: simulate_lib, dependencies: simulate_deps)
