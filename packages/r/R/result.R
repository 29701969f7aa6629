# A command's JSON as R's values, and the tables in it. These are found by
# their shape, whatever the command.

as_result <- function(json) {
  parsed <- jsonlite::parse_json(json)
  structure(lapply(parsed, simplified), class = "ecophase_result")
}

# Numbers become a vector, with names if they are a state; lists of numbers a
# matrix; and a list of objects a data frame.
simplified <- function(value) {
  if (!is.list(value) || length(value) == 0) {
    value
  } else if (is_vector(value)) {
    as_vector(value)
  } else if (is_array_of(value, is_object)) {
    as_frame(lapply(value, flattened))
  } else if (is_matrix(value)) {
    do.call(rbind, lapply(value, as_vector))
  } else {
    lapply(value, simplified)
  }
}

is_object <- function(value) is.list(value) && !is.null(names(value))

is_array_of <- function(value, is_item) {
  is.null(names(value)) && all(vapply(value, is_item, NA))
}

is_matrix <- function(value) {
  is_array_of(value, is_vector) && length(unique(lengths(value))) == 1
}

# Whether its items are single values of one kind, or null.
is_vector <- function(value) {
  if (!is.list(value) || length(value) == 0) {
    return(FALSE)
  }
  kinds <- setdiff(vapply(value, mode, ""), "NULL")
  length(kinds) <= 1 && !"list" %in% kinds && all(lengths(value) <= 1)
}

as_vector <- function(values) {
  values[lengths(values) == 0] <- NA
  vector <- unlist(values)
  if (is.integer(vector)) storage.mode(vector) <- "double"
  vector
}

# With `state.x` for the `x` in `state`.
flattened <- function(record, prefix = "") {
  row <- list()
  for (key in names(record)) {
    value <- record[[key]]
    name <- paste0(prefix, key)
    if (is_object(value)) {
      row <- c(row, flattened(value, paste0(name, ".")))
    } else {
      row[name] <- list(value)
    }
  }
  row
}

# A column of anything but single values is a list.
as_frame <- function(rows) {
  keys <- unique(unlist(lapply(rows, names)))
  column <- function(key) {
    cells <- lapply(rows, `[[`, key)
    if (is_vector(cells)) as_vector(cells) else list_column(cells)
  }
  frame_of(sapply(keys, column, simplify = FALSE))
}

# `I` makes R abbreviate a cell when it prints, which an interval does not need.
list_column <- function(cells) {
  cells <- lapply(cells, simplified)
  is_pair <- function(cell) is.numeric(cell) && length(cell) <= 2
  if (all(vapply(cells, is_pair, NA))) cells else I(cells)
}

# Unlike `data.frame`, it leaves a name such as `x[1]` as it is.
frame_of <- function(columns) {
  rows <- seq_len(max(lengths(columns), 0))
  structure(columns, class = "data.frame", row.names = rows)
}

as.data.frame.ecophase_result <- function(x, ..., table = NULL) {
  x <- unclass(x)
  if (is.null(table)) {
    return(main_table(x))
  }
  named_table(x, table)
}

named_table <- function(result, keys) {
  first <- result[[keys[1]]]
  is_by_name <- length(keys) == 1 && !is.data.frame(first) &&
    length(names(first)) > 0
  if (is_by_name) by_name(result, names(first)) else records(result, keys)
}

# The time series, or else the first table, or else the vectors side by side.
main_table <- function(result) {
  if (is.numeric(result[["t"]])) {
    return(time_series(result))
  }

  is_table <- function(value) {
    is_state <- is.atomic(value) && !is.null(names(value))
    is.data.frame(value) || identical(value, list()) || is_state
  }
  key <- names(Filter(is_table, result))[1]
  if (!is.na(key)) {
    return(named_table(result, key))
  }

  numbers <- Filter(is.numeric, result)
  if (length(numbers) == 0) stop_input("this result has no table")
  frame_of(numbers[lengths(numbers) == max(lengths(numbers))])
}

# A column for each vector, within an object, that is as long as `t`.
time_series <- function(result) {
  columns <- list(t = result[["t"]])
  is_series <- function(values) {
    is.atomic(values) && !is.matrix(values) && is.null(names(values)) &&
      length(values) == length(result[["t"]])
  }

  for (key in names(result)) {
    group <- result[[key]]
    if (!is_object(group) || is.data.frame(group)) next
    series <- Filter(is_series, group)
    prefix <- if (key == "series") "" else paste0(key, ".")
    columns[paste0(prefix, names(series), recycle0 = TRUE)] <- series
  }
  frame_of(columns)
}

# A row for each name, and a column for each object that has just those names.
by_name <- function(result, wanted) {
  is_alike <- function(value) {
    !is.data.frame(value) && setequal(names(value), wanted)
  }
  alike <- Filter(is_alike, result)
  row <- function(name) {
    cell <- function(values) {
      value <- values[[name]]
      if (is.null(names(value))) value else as.list(value)
    }
    flattened(c(list(name = name), lapply(alike, cell)))
  }
  as_frame(lapply(wanted, row))
}

# The rows of an inner table say which outer row they come from.
records <- function(parent, keys) {
  outer <- parent[[keys[1]]]
  if (identical(outer, list())) {
    return(data.frame())
  }
  if (!is.data.frame(outer)) stop_input(sprintf("`%s` is no table", keys[1]))
  if (length(keys) == 1) {
    return(outer)
  }

  inner_table <- function(place) {
    inner <- records(lapply(outer, `[[`, place), keys[-1])
    origin <- list(rep(place, nrow(inner)))
    names(origin) <- keys[1]
    frame_of(c(origin, inner))
  }
  stacked(lapply(seq_len(nrow(outer)), inner_table))
}

# One below the other, with NA where a frame lacks a column.
stacked <- function(frames) {
  frames <- Filter(nrow, frames)
  keys <- unique(unlist(lapply(frames, names)))
  filled <- function(frame) {
    frame[setdiff(keys, names(frame))] <- NA
    frame[keys]
  }
  if (length(frames) == 0) data.frame() else Reduce(rbind, Map(filled, frames))
}

print.ecophase_result <- function(x, ...) {
  utils::str(unclass(x), max.level = 1, give.attr = FALSE, no.list = TRUE)
  invisible(x)
}
