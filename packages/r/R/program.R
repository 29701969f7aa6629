# Running the program, and its exit status as R's conditions.

find_program <- function() {
  name <- getOption("ecophase.program", Sys.getenv("ECOPHASE"))
  if (!nzchar(name)) name <- "ecophase"

  program <- Sys.which(path.expand(name))
  if (!nzchar(program)) {
    stop_ecophase(sprintf(
      "the program `%s` is not found; install it, or set %s",
      name, "options(ecophase.program = \"its path\")"
    ))
  }
  program
}

# Every argument is quoted, so that the shell takes none for code. What the
# program prints is kept in `folder`.
execute <- function(arguments, folder) {
  output <- file.path(folder, "output")
  errors <- file.path(folder, "errors")
  status <- system2(
    find_program(), shQuote(arguments),
    stdout = output, stderr = errors
  )

  # The folder is about to go, so its name would only mislead.
  said <- gsub(paste0(folder, "/"), "", read_lines(errors), fixed = TRUE)
  is_note <- startsWith(said, "note: ")
  list(
    status = status,
    json = paste(read_lines(output), collapse = "\n"),
    notes = said[is_note],
    error = sub("^error: ", "", paste(said[!is_note], collapse = "\n"))
  )
}

read_lines <- function(path) readLines(path, encoding = "UTF-8", warn = FALSE)

# The result, or else the error that the exit status stands for.
outcome <- function(finished) {
  result <- if (jsonlite::validate(finished$json)) as_result(finished$json)
  if (finished$status == 0 && !is.null(result)) {
    return(result)
  }

  if (finished$status == 2) stop_input(finished$error)
  if (finished$status == 1) {
    stop_ecophase(finished$error, "ecophase_unfinished", result = result)
  }
  stop_ecophase(sprintf(
    "ecophase gave no result, and ended with status %d. %s",
    finished$status, finished$error
  ))
}

stop_ecophase <- function(message, class = NULL, ...) {
  stop(errorCondition(message, ..., class = c(class, "ecophase_error")))
}

stop_input <- function(message) stop_ecophase(message, "ecophase_input_error")
