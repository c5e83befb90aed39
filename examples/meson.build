executable('iris_demo', 'iris.f90', dependencies: discrim)
executable('batch_c', 'batch.c', dependencies: discrim_for_c, build_by_default: false)
