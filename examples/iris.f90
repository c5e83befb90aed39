!> Classifies each of Fisher's 150 irises by its five nearest neighbours, and lists the flowers that go astray.
program iris
   use gdata_int, only: gdata
   use nnbrd_int, only: nnbrd
   use wrirn_int, only: wrirn
   implicit none (type, external)
   integer, parameter :: FLOWERS = 150, GROUPS = 3, IRIS_DATA = 3, SPECIES_COLUMN = 1
   character(len=*), parameter :: SPECIES(0:GROUPS + 1) = [character(len=10) :: "tied", "setosa", "versicolor", &
                                                           "virginica", "other"]
   real :: x(FLOWERS, 5), part(FLOWERS), prob(FLOWERS, GROUPS), table(GROUPS, GROUPS + 1)
   integer :: idiscr(FLOWERS), iclass(FLOWERS), ni(GROUPS), rows, columns, known, i

   call gdata(IRIS_DATA, x, rows, columns)
   call nnbrd(x, k=5, ngroup=GROUPS, nrule=rows, nclass=0, thresh=0.10, part=part, idiscr=idiscr, ni=ni, &
              iclass=iclass, prob=prob, class=table, ind=[2, 3, 4, 5], igrp=SPECIES_COLUMN)

   call wrirn("Species (rows) by assigned group (columns; 4 is other)", nint(table))

   ! NNBRD has sorted X, and ICLASS and PROB follow the new order.
   print "(/, a)", "Measurements (cm)     Species     Assigned    Posterior"
   do i = 1, rows
      known = nint(x(i, SPECIES_COLUMN))
      if (iclass(i) /= known) print "(f3.1, 3f5.1, 4x, 2(a, 2x), f9.2)", x(i, 2:), SPECIES([known, iclass(i)]), maxval(prob(i, :))
   end do
   print "(/, i0, a, i0, a)", count(iclass == nint(x(:, SPECIES_COLUMN))), " of ", rows, " flowers are classified correctly."
end program iris
