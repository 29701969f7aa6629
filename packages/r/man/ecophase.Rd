\name{ecophase}
\alias{ecophase}
\alias{as.data.frame.ecophase_result}
\title{Run a command of ecophase}
\description{
  Runs a command of the program \command{ecophase} on a model, and returns its
  result. \command{ecophase --help} lists the commands.

  The program is the one that the option \code{ecophase.program} names, or else
  the environment variable \env{ECOPHASE}, or else the first on the \env{PATH}.
}
\usage{
ecophase(command, model = NULL, ..., parameters = NULL,
         initial = NULL, data = NULL, sections = NULL)

\method{as.data.frame}{ecophase_result}(x, ..., table = NULL)
}
\arguments{
  \item{command}{as on the command line, such as \code{"simulate"}.}
  \item{model}{equations, the text of a workspace, the name of a file, or that
    of a built-in workspace.}
  \item{...}{the command's flags, as \code{points = 11} or
    \code{reduced = TRUE}. A vector is joined by commas, and a named list
    repeats its flag. \code{as.data.frame} does not use them.}
  \item{parameters}{a named list or vector, with a number, a formula as a
    string, a vector or a matrix for each parameter.}
  \item{initial}{the starting values, likewise.}
  \item{data}{a data frame or the name of a file; a named list with the keys of
    the workspace's \code{data} section; or a list of these.}
  \item{sections}{a named list of other sections of the workspace, such as
    \code{bounds}.}
  \item{x}{a result.}
  \item{table}{the name of a table in the result. By default it is the time
    series if there is one, and otherwise the first table. Several names, as
    \code{c("branches", "samples")}, give the inner tables one below the other.}
}
\value{
  The command's JSON as a list. In it a state is a named vector, and a list of
  objects is a data frame.
}
\section{Errors}{
  A mistake in the model or an argument is an error of class
  \code{ecophase_input_error}. A computation that cannot finish is one of class
  \code{ecophase_unfinished}, whose \code{result} holds what there is. Both are
  of class \code{ecophase_error} too. The program's notes are messages.
}
\examples{
if (nzchar(Sys.which("ecophase"))) {
  run <- ecophase(
    "simulate", "x' = r*x*(1 - x)",
    parameters = list(r = 2), initial = list(x = 0.1), time = 5, points = 6
  )
  as.data.frame(run)
}
}
