install_data('sdd.lua', install_dir: get_option('libdir') / 'wireshark/plugins', install_tag: 'wireshark')
