executable('iris_demo', 'iris.f90', dependencies: discrim)
