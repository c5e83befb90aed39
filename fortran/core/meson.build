core = declare_dependency()
