# One call of a command. The help page, man/ecophase.Rd, describes it.

# The flags come before the other arguments, so that R does not take the flag
# `parameter` for short for `parameters`.
ecophase <- function(command, model = NULL, ..., parameters = NULL,
                     initial = NULL, data = NULL, sections = NULL) {
  check_text(command, "command")
  if (!is.null(model)) check_text(model, "model")
  flags <- as_flags(named_list(list(...), "the flags"))

  # A number that was picked from a named vector still has its name.
  parameters <- lapply(named_list(parameters, "`parameters`"), unname)
  initial <- lapply(named_list(initial, "`initial`"), unname)
  sections <- named_list(sections, "`sections`")
  if (!is.null(data)) sections$data <- data_section(data)

  folder <- tempfile("ecophase-")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))

  if (is_equations(model)) {
    if (length(parameters) > 0) sections$parameters <- parameters
    if (length(initial) > 0) sections$initial <- initial
    workspace <- write_equations(model, sections, folder)
  } else {
    flags <- c(
      flags, assignments("--set", parameters), assignments("--init", initial)
    )
    workspace <- changed_workspace(model, sections, folder)
  }

  finished <- execute(c(command, "--json", flags, "--", workspace), folder)
  if (startsWith(finished$error, "unexpected argument '--json'")) {
    stop_input(sprintf(
      "`%s` is no command with a result; `ecophase --help` lists them", command
    ))
  }
  for (note in finished$notes) message(note)
  outcome(finished)
}

check_text <- function(value, name) {
  if (!is.character(value) || length(value) != 1 || is.na(value)) {
    stop_input(sprintf("`%s` must be one string", name))
  }
}

named_list <- function(values, what) {
  values <- as.list(values)
  if (sum(nzchar(names(values))) < length(values)) {
    stop_input(sprintf("each of %s needs a name", what))
  }
  values
}
