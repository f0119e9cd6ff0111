fabric_lib = static_library('sdd_fabric', 'addresses.cpp', 'describe.cpp', 'draft_directory.cpp', 'export.cpp',
  'export_json.cpp', 'export_text.cpp', 'generators.cpp', 'load.cpp', 'plain_routes.cpp', 'regular_graph.cpp',
  'topology.cpp',
  dependencies: [boost, present])
fabric = declare_dependency(link_with: fabric_lib, dependencies: present)
