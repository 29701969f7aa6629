# From a model, in whichever form it is given, to a workspace that the program
# can open.

# Whether this is a model itself, rather than the name of a file or of a
# built-in workspace. An equation has `=`, and an event or a chain an arrow.
is_text <- function(model) {
  !is.null(model) && grepl("[=\n\u2192]|->", model) &&
    !suppressWarnings(file.exists(model))
}

is_equations <- function(model) {
  model_key <- "(?im)(^|[{,])\\s*[\"']?model[\"']?\\s*:"
  is_text(model) && !grepl(model_key, gsub("#[^\n]*", "", model), perl = TRUE)
}

# The equations are a block from the second line on, so that a message can
# quote the line of a mistake.
write_equations <- function(equations, sections, folder) {
  lines <- strsplit(equations, "\r\n|\r|\n")[[1]]
  text <- c("model: |2", paste0("  ", lines), yaml_entries(sections))
  write_lines(text, file.path(folder, "model"))
}

# The name under which the program finds the workspace, with its sections
# changed.
changed_workspace <- function(model, sections, folder) {
  if (is.null(model)) {
    return(NULL)
  }
  name <- if (is_text(model)) {
    write_lines(model, file.path(folder, "model"))
  } else {
    path.expand(model)
  }
  if (length(sections) == 0) {
    return(name)
  }

  changes <- write_lines(yaml_entries(sections), file.path(folder, "sections"))
  changed <- file.path(folder, "workspace")
  outcome(execute(
    c("import", "--json", "--sections", changes, "-o", changed, "--", name),
    folder
  ))
  changed
}

write_lines <- function(lines, path) {
  writeLines(enc2utf8(lines), path, useBytes = TRUE)
  path
}

# For a data frame, a file or a named list with either, or for a list of such
# experiments.
data_section <- function(data) {
  if (is.data.frame(data)) {
    return(list(table = data))
  }
  if (is.character(data) && length(data) == 1) data <- list(file = data)
  if (!is.list(data) && !is.character(data)) {
    stop_input("`data` must be a data frame, the name of a file, or a list")
  }

  is_experiment <- !is.null(names(data)) && !is.data.frame(data[[1]]) ||
    "table" %in% names(data)
  if (!is_experiment) {
    return(lapply(unname(data), data_section))
  }

  if (!is.null(data[["file"]])) {
    data[["file"]] <- normalizePath(data[["file"]], mustWork = FALSE)
  }
  data
}
