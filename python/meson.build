install_subdir('discrim', install_dir: python.get_install_dir(), install_tag: 'python-runtime')
