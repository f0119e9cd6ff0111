controller_lib = static_library('sdd_controller',
  'estimator.cpp', 'fleet.cpp', 'flow_meter.cpp', 'handover_driver.cpp', 'host_policy.cpp', 'lease_driver.cpp',
  'loop.cpp', 'packet_rates.cpp', 'plan_keeper.cpp', 'settings.cpp', 'shares.cpp', 'survey.cpp',
  dependencies: [circuit, control, grammar, json])
controller = declare_dependency(link_with: controller_lib, dependencies: [circuit, control, grammar])
