report_lib = static_library('sdd_report', 'gap_meter.cpp', 'histogram.cpp', 'measure.cpp', 'outside_meter.cpp', 'pace.cpp',
  'queue_meter.cpp', 'render_json.cpp', 'render_text.cpp', 'report_page.cpp', 'slot_meter.cpp', 'slot_trace.cpp',
  'survey.cpp', 'windows.cpp', dependencies: [capture, engine, html, present])
report = declare_dependency(link_with: report_lib, dependencies: [capture, engine, html, present])
