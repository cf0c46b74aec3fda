sources += files(
  'descriptor.cpp',
  'distribution.cpp',
  'inputs.cpp',
  'inverse.cpp',
  'partition.cpp',
  'projector.cpp',
  'realization.cpp',
  'second_order.cpp',
  'system.cpp',
)
