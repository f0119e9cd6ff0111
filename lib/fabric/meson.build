fabric_lib = static_library('sdd_fabric', 'generators.cpp', 'load.cpp', 'regular_graph.cpp', 'topology.cpp',
  dependencies: [core])
fabric = declare_dependency(link_with: fabric_lib, dependencies: [core])
