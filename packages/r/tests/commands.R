# The package against the real program.

library(ecophase)

expect_close <- function(got, wanted) {
  stopifnot(all.equal(got, wanted, tolerance = 1e-6))
}

expect_error <- function(call, class, words) {
  caught <- tryCatch(call, error = identity)
  stopifnot(inherits(caught, class), grepl(words, caught$message, fixed = TRUE))
  invisible(caught)
}

# The solution from 1, for r = 2 and K = 3.
logistic <- function(t) 3 / (1 + 2 * exp(-2 * t))

equations <- "x' = r*x*(1 - x/K)"
workspace <- paste0(
  "model: |\n  ", equations, "\nparameters: {r: 1, K: 9}\ninitial: {x: 1}\n"
)
file <- file.path(tempdir(), "a = 'b'; $c.yaml")
writeLines(workspace, file)

# A model can be given in four forms, and each takes values and data.
counts <- data.frame(time = c(1, 1.5, 2))
counts$x <- logistic(counts$time) + c(0.25, NA, -0.25)
renamed <- list(table = setNames(counts, c("t", "N")), columns = c(x = "N"))

for (model in c(equations, workspace, file, "logistic")) {
  run <- ecophase(
    "simulate", model,
    parameters = list(r = c(rate = 2), K = "1 + r"), initial = c(x = 1),
    time = 2, points = 3
  )
  expect_close(as.data.frame(run), data.frame(t = 0:2, x = logistic(0:2)))

  for (data in list(counts, renamed)) {
    report <- ecophase(
      "report", model,
      parameters = c(r = 2, K = 3), initial = c(x = 1), data = data
    )
    expect_close(report$residuals$x[["error"]], 0.25)
  }
}

# A file of data is found from the working folder.
setwd(tempdir())
writeLines(c("t,x", "0,1.5"), "counts.csv")
report <- ecophase("report", workspace, data = "counts.csv")
expect_close(as.data.frame(report, table = "residuals")$residuals.error, 0.5)

# Vectors and matrices are parameters, and a matrix is read by its rows.
community <- "x[i]' = r[i] - sum(j in 1..2, A[i,j]*x[j]) for i in 1..2"
saved <- paste0(
  "model: |\n  ", community, "\nparameters: {r: [1, 1], A: [[1, 0], [0, 1]]}"
)
for (model in c(community, saved)) {
  run <- ecophase(
    "simulate", model,
    parameters = list(r = c(a = 3, b = 8), A = rbind(c(1, 0.5), c(0, 2))),
    initial = list(x = c(0, 0))
  )
  expect_close(run$final, c("x[1]" = 1, "x[2]" = 4))
  expect_close(names(as.data.frame(run)), c("t", "x[1]", "x[2]"))
}

# Tables are found by their shape.
equilibria <- ecophase("equilibria", "logistic")$equilibria
expect_close(equilibria$state.x, c(0, 2))
expect_close(equilibria$eigenvalues[[2]], rbind(c(-1, 0)))

diagram <- ecophase("continue", "fold", parameter = "a", from = -1, to = 1)
expect_close(as.data.frame(diagram)$type, "fold")
samples <- as.data.frame(diagram, table = c("branches", "samples"))
expect_close(samples$state.x^2, -samples$parameter)

runs <- as.data.frame(ecophase("ensemble", "birth-death", runs = 5, points = 3))
expect_close(runs$mean.N[1], 2)
chain <- as.data.frame(ecophase("exact", "weather"), table = "stationary")
expect_close(chain$return_time, c(5, 2.5, 2.5))
expect_close(nrow(as.data.frame(ecophase("cycles", "logistic"))), 0)
exponents <- as.data.frame(ecophase("lyapunov", "logistic"))$exponents
expect_close(round(exponents, 2), -1)
stopifnot("logistic" %in% ecophase("list")$workspaces$name)

# A fit takes experiments and dates, and gives a row for each estimate.
dated <- data.frame(date = as.Date("2024-05-01") + 0:4)
dated$x <- logistic(0:4) + 1e-4 * (-1)^(0:4)
fit <- ecophase(
  "fit", workspace,
  data = list(dated, list(table = dated, label = "again")), free = c("r", "K")
)
expect_close(fit$observations, 10)
expect_close(round(as.data.frame(fit)$estimates, 2), c(2, 3))

# A named list repeats its flag.
grid <- ecophase("sweep", "logistic", vary = list(K = c(1, 3), r = "1..2:2"))
expect_close(sort(grid$rows$at_x), c(1, 1, 3, 3))

# Mistakes, unfinished runs and notes are R's own conditions.
expect_error(
  ecophase("simulate", "x' = growht*x", parameters = c(growth = 1)),
  "ecophase_input_error", "unknown name `growht`; did you mean `growth`?"
)
expect_error(
  ecophase("simulate", "logistic", parameters = c(r = NA)),
  "ecophase_input_error", "`r` is missing"
)
expect_error(
  ecophase("simulate", "logistic", c(r = 1)),
  "ecophase_input_error", "needs a name"
)
expect_error(
  ecophase("simulat", "logistic"),
  "ecophase_input_error", "`simulat` is no command"
)
unfinished <- expect_error(
  ecophase("simulate", "x' = x^2", initial = c(x = 1), time = 2, points = 5),
  "ecophase_unfinished", "blows up at t = 1"
)
expect_close(as.data.frame(unfinished$result)$x[2], 2)

note <- tryCatch(ecophase("simulate", "x' = -x"), message = conditionMessage)
stopifnot(grepl("no starting value", note))

options(ecophase.program = file.path(tempdir(), "nothing"))
expect_error(ecophase("list"), "ecophase_error", "nothing` is not found")
