! The food chain of Hastings and Powell (1991) for AUTO-07p, as in workspaces/food-chain.yaml.
! PAR(1) is b1. AUTO is given the exact Jacobian, since ecophase has it too.

module chain
  implicit none
  double precision, parameter :: a1 = 5d0, a2 = 0.1d0, b2 = 2d0, d1 = 0.4d0, d2 = 0.01d0
end module chain

subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  use chain
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: x, y, z, grazing, hunting, grazing_slope, hunting_slope

  x = u(1)
  y = u(2)
  z = u(3)
  grazing = a1*x/(1 + par(1)*x)
  hunting = a2*y/(1 + b2*y)
  f = [x*(1 - x) - grazing*y, (grazing - d1)*y - hunting*z, (hunting - d2)*z]
  if (ijac == 0) return

  grazing_slope = a1/(1 + par(1)*x)**2
  hunting_slope = a2/(1 + b2*y)**2
  dfdu(1, :) = [1 - 2*x - grazing_slope*y, -grazing, 0d0]
  dfdu(2, :) = [grazing_slope*y, grazing - d1 - hunting_slope*z, -hunting]
  dfdu(3, :) = [0d0, hunting_slope*z, hunting - d2]
  if (ijac == 1) return

  dfdp(:, 1) = [1d0, -1d0, 0d0]*grazing_slope*x*x*y
end subroutine func

! The equilibrium of all three species at b1 = 2.
subroutine stpnt(ndim, u, par, t)
  use chain
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t
  double precision :: b1, x, y

  b1 = 2d0
  y = d2/(a2 - b2*d2)
  x = (b1 - 1 + sqrt((b1 + 1)**2 - 4*a1*b1*y))/(2*b1)
  u = [x, y, (a1*x/(1 + b1*x) - d1)*y/d2]
  par(1) = b1
end subroutine stpnt

! AUTO links to these, and calls them only in other kinds of problem.
subroutine bcnd
end subroutine bcnd

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt

subroutine pvls
end subroutine pvls
