# R's values as the program reads them: in a flag, or in a workspace.

# A vector is joined by commas, and one with names repeats its flag.
as_flags <- function(options) {
  as_flag <- function(name, value) {
    flag <- paste0("--", gsub("[._]", "-", name))
    joined <- function(items) paste(as_words(items, name), collapse = ",")

    if (length(value) == 0 || isFALSE(value)) {
      NULL
    } else if (isTRUE(value)) {
      flag
    } else if (is.null(names(value))) {
      paste0(flag, "=", joined(value))
    } else {
      paste0(flag, "=", names(value), "=", vapply(value, joined, ""))
    }
  }
  unlist(Map(as_flag, names(options), options), use.names = FALSE)
}

# The arguments of --set or --init, where a list keeps its brackets.
assignments <- function(flag, values) {
  assignment <- function(name, value) {
    is_formula <- is.character(value) && length(value) == 1
    text <- if (is_formula) value else as_yaml(value, name)
    paste0(flag, "=", name, "=", text)
  }
  unlist(Map(assignment, names(values), values), use.names = FALSE)
}

# A value on one line. A data frame becomes the text of a CSV file. `place`
# is for messages.
as_yaml <- function(value, place) {
  within <- function(open, items, close) {
    paste0(open, paste(items, collapse = ", "), close)
  }

  if (is.null(value)) {
    "null"
  } else if (is.data.frame(value)) {
    quoted(as_csv(value))
  } else if (is.matrix(value)) {
    within("[", apply(unname(value), 1, function(row) {
      as_yaml(as.list(row), place)
    }), "]")
  } else if (!is.null(names(value))) {
    within("{", yaml_entries(value), "}")
  } else if (is.list(value) || length(value) != 1) {
    within("[", vapply(value, as_yaml, "", place), "]")
  } else if (is.numeric(value) || is.logical(value)) {
    tolower(as_words(value, place))
  } else {
    quoted(as_words(value, place))
  }
}

yaml_entries <- function(values) {
  entry <- function(name, value) {
    paste0(quoted(name), ": ", as_yaml(value, name))
  }
  unlist(Map(entry, names(values), values), use.names = FALSE)
}

quoted <- function(text) {
  as.character(jsonlite::toJSON(enc2utf8(text), auto_unbox = TRUE))
}

as_words <- function(values, place) {
  values <- unlist(values)
  if (anyNA(values) || any(is.infinite(values))) {
    stop_input(sprintf("`%s` is missing or not finite", place))
  }
  if (is.numeric(values)) exact_numbers(values) else as.character(values)
}

# With 15 digits, or with 17 where those would not read back as the number.
exact_numbers <- function(values) {
  short <- sprintf("%.15g", as.numeric(values))
  is_exact <- is.na(values) | suppressWarnings(as.numeric(short)) == values
  ifelse(is_exact, short, sprintf("%.17g", as.numeric(values)))
}

as_csv <- function(frame) {
  in_quotes <- function(text) paste0("\"", gsub("\"", "\"\"", text), "\"")
  cells <- function(column) {
    text <- if (is.numeric(column)) exact_numbers(column) else in_quotes(column)
    ifelse(is.na(column), "NA", text)
  }

  heading <- paste(in_quotes(names(frame)), collapse = ",")
  rows <- do.call(paste, c(unname(lapply(frame, cells)), sep = ","))
  paste0(c(heading, rows), "\n", collapse = "")
}
