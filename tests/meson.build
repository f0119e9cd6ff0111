gtest = [dependency('gtest', main: true), dependency('gmock')]
# Tests spend their time in the library, so optimising their own code only slows the build.
quick_build = ['optimization=0']

foreach part : ['core', 'policy', 'grammar', 'packet', 'classify', 'condition', 'sched', 'engine', 'api', 'control', 'capture', 'replay',
                'report', 'doctor', 'clock', 'dataplane', 'network', 'lcores', 'daemon', 'apps', 'python', 'wireshark', 'bench']
  subdir(part)
endforeach
