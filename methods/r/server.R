# Answers the requests of session.py until it is stopped. messages.py describes the bytes.
# It uses base R only, and lives outside the global environment, which is the methods' to use.
local(envir = new.env(parent = baseenv()), {
  pipes <- commandArgs(trailingOnly = TRUE)

  read_integers <- function(from, n = 1) readBin(from, "integer", n, size = 4, endian = "little")

  read_text <- function(from) {
    text <- rawToChar(readBin(from, "raw", read_integers(from)))
    Encoding(text) <- "UTF-8"
    text
  }

  read_value <- function(from) {
    kind <- readBin(from, "raw")
    if (length(kind) == 0) quit(save = "no")
    n <- read_integers(from)
    switch(rawToChar(kind),
      N = NULL,
      D = readBin(from, "double", n, endian = "little"),
      B = as.logical(read_integers(from, n)),
      S = vapply(seq_len(n), function(i) read_text(from), ""),
      L = {
        labels <- read_value(from)
        structure(lapply(seq_len(n), function(i) read_value(from)), names = labels)
      }
    )
  }

  count_bytes <- function(x) writeBin(length(x), raw(), size = 4, endian = "little")

  text_bytes <- function(text) {
    bytes <- charToRaw(enc2utf8(text))
    c(count_bytes(bytes), bytes)
  }

  # Anything but plain numbers, text and named lists becomes NULL.
  value_bytes <- function(x) {
    tagged <- function(kind, ...) {
      c(charToRaw(kind), count_bytes(x), unlist(list(...), use.names = FALSE))
    }
    if (is.numeric(x) || is.logical(x)) {
      x <- as.double(x)
      tagged("D", writeBin(x, raw(), endian = "little"))
    } else if (is.character(x)) {
      tagged("S", lapply(x, text_bytes))
    } else if (is.list(x) && !is.null(names(x))) {
      x <- unclass(x)
      tagged("L", value_bytes(names(x)), lapply(x, value_bytes))
    } else {
      x <- NULL
      tagged("N")
    }
  }

  # A pipe is opened for each message, since a method may close every connection.
  with_pipe <- function(path, mode, use) {
    pipe <- file(path, mode, raw = TRUE)
    on.exit(close(pipe))
    use(pipe)
  }

  # Returns a function that undoes what has been done to the session since.
  checkpoint <- function() {
    globals <- as.list(globalenv(), all.names = TRUE)
    attached <- search()
    loaded <- loadedNamespaces()
    settings <- options()
    variables <- unclass(Sys.getenv())
    folder <- getwd()
    function() {
      while (sink.number() > 0) sink()
      for (name in setdiff(search(), attached)) detach(name, character.only = TRUE, force = TRUE)
      rm(list = ls(globalenv(), all.names = TRUE), envir = globalenv())
      list2env(globals, globalenv())
      options(settings)
      # A package stays loaded, and needs the options and variables that it added as it loaded.
      if (all(loadedNamespaces() %in% loaded)) {
        added <- setdiff(names(options()), names(settings))
        options(structure(vector("list", length(added)), names = added))
        Sys.unsetenv(setdiff(names(Sys.getenv()), names(variables)))
      }
      do.call(Sys.setenv, as.list(variables))
      setwd(folder)
    }
  }

  seed_with <- function(seed) {
    set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
  }

  # Stands in for `source`. Python finds each file, and keeps its text to send with every request.
  travelling_source <- function(request) {
    home <- getwd()
    function(file, local = FALSE, ..., chdir = FALSE) {
      if (isTRUE(local)) local <- parent.frame()
      if (missing(file)) {
        return(base::source(local = local, ...))
      }
      travels <- is.character(file) && !chdir && identical(getwd(), home) &&
        !startsWith(file, tempdir()) && !grepl("://", file, fixed = TRUE)
      if (!travels) {
        return(base::source(file, local, ..., chdir = chdir))
      }
      if (!file %in% names(request$sourced)) {
        signalCondition(structure(list(file = file), class = c("fileNeeded", "condition")))
      }
      if (is.null(text <- request$sourced[[file]])) {
        stop("cannot source ", file, ": it is neither beside ", request$file,
             ", nor in the folder that --config-dir names, nor in the working folder.")
      }
      base::source(exprs = parsed(file, text), local = local)
    }
  }

  parsed <- function(file, text) {
    parse(text = text, srcfile = srcfilecopy(file, text), keep.source = FALSE, encoding = "UTF-8")
  }

  # Of R, these packages, and all that they need, except those that come with R.
  versions_of <- function(packages) {
    found <- list(R = as.character(getRversion()))
    while (length(packages) > 0) {
      about <- suppressWarnings(utils::packageDescription(packages[1]))
      if (is.list(about) && !identical(about$Priority, "base")) {
        found[[packages[1]]] <- about$Version
        needed <- unlist(strsplit(c(about$Depends, about$Imports, character()), ","))
        packages <- union(packages, setdiff(trimws(sub("[(].*", "", needed)), names(found)))
      }
      packages <- packages[-1]
    }
    found
  }

  # The file is run afresh for each request, so what it defines remembers nothing.
  load_function <- function(request) {
    attach(list(source = travelling_source(request)), name = "mtpbench", warn.conflicts = FALSE)
    for (statement in parsed(request$file, request$source)) eval(statement, globalenv())
    found <- get0(request$name, globalenv(), mode = "function", inherits = FALSE)
    if (is.null(found)) {
      defined <- names(Filter(is.function, as.list(globalenv())))
      stop(
        request$file, " defines no function '", request$name, "'. Set `function` to one of: ",
        paste(sort(defined), collapse = ", ")
      )
    }
    found
  }

  # Without data, the request is for facts about the function.
  perform <- function(request) {
    seed_with(request$seed)
    method <- load_function(request)
    wanted <- as.character(names(formals(method)))
    if (is.null(request$data)) {
      functions <- Filter(is.function, as.list(globalenv()))
      return(list(
        arguments = wanted,
        versions = versions_of(union(request$packages, .packages())),
        sources_later = any(vapply(functions, function(f) "source" %in% all.names(body(f)), NA))
      ))
    }
    for (name in names(request$versions)) {
      if ((here <- getNamespaceVersion(name)) != request$versions[[name]]) {
        warning("the run began with ", name, " ", request$versions[[name]], ", and this R has ", here)
      }
    }
    data <- as.data.frame(request$data)
    offered <- request$offered[names(request$offered) %in% wanted]
    value <- do.call(method, c(list(quote(data)), offered, request$settings))
    is_named_vector <- is.numeric(value) && "estimate" %in% names(value)
    if (is_named_vector) as.list(value) else value
  }

  answer <- function(request) {
    is_there <- function(name) suppressMessages(requireNamespace(name, quietly = TRUE))
    missing <- Filter(Negate(is_there), request$packages)
    if (length(missing) > 0) {
      return(list(missing = missing))
    }
    restore <- checkpoint()
    on.exit(restore())
    warned <- character()
    remember <- function(condition) {
      warned <<- union(warned, conditionMessage(condition))
      tryInvokeRestart("muffleWarning")
    }
    reply <- tryCatch(
      list(value = withCallingHandlers(
        perform(request),
        warning = remember,
        packageStartupMessage = function(condition) tryInvokeRestart("muffleMessage")
      )),
      fileNeeded = function(condition) list(needs = condition$file),
      packageNotFoundError = function(condition) list(missing = condition$package),
      error = function(condition) list(error = conditionMessage(condition))
    )
    c(reply, list(warnings = warned))
  }

  repeat {
    reply <- value_bytes(answer(with_pipe(pipes[1], "rb", read_value)))
    flush(stdout())
    with_pipe(pipes[2], "wb", function(pipe) writeBin(reply, pipe))
  }
})
