! Writes the grids of this folder: two blocks of 3 by 2 by 2 nodes, of which the second is turned about z.
program make
  implicit none
  real(8) :: x(3, 2, 2, 3, 2)
  integer :: i, j, k, b, sizes(3, 2), iblank(3, 2, 2)

  sizes = reshape([3, 2, 2, 3, 2, 2], [3, 2])
  iblank = 1
  do concurrent(i=1:3, j=1:2, k=1:2)
    x(i, j, k, :, 1) = [i - 1, j - 1, k - 1] / 3d0
    x(i, j, k, :, 2) = [5 - i, 2 - j, k - 1] / 3d0
  end do

  open (1, file='formatted.xyz')
  write (1, *) 2
  write (1, *) sizes
  write (1, '(4d24.16)') x

  open (2, file='double.x', form='unformatted', convert='little_endian')
  write (2) 2
  write (2) sizes
  do b = 1, 2
    write (2) x(:, :, :, :, b)
  end do

  open (3, file='single-big-iblank.x', form='unformatted', convert='big_endian')
  write (3) 2
  write (3) sizes
  do b = 1, 2
    write (3) real(x(:, :, :, :, b)), iblank
  end do

  open (4, file='stream.x', access='stream', convert='big_endian')
  write (4) 2, sizes, x

  open (7, file='planes.x', form='unformatted', convert='little_endian')
  write (7) 2
  write (7) sizes
  do b = 1, 2
    do k = 1, 2
      write (7) x(:, :, k, :, b)
    end do
  end do
end program
