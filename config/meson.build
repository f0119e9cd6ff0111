install_subdir('ptp', install_dir: get_option('datadir') / 'sdd', install_tag: 'runtime')
