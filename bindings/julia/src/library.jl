# Finds liblrme and checks its statuses.

const LIBRARY = Ref(C_NULL)

function __init__()
    LIBRARY[] = C_NULL
end

function load_library()
    # Julia's own OpenBLAS exports internal symbols, to which the system's must not bind.
    for blas in ("libopenblas.so.0", "libblas.so.3", "liblapack.so.3")
        dlopen(blas, RTLD_LAZY | RTLD_DEEPBIND; throw_error = false)
    end
    # Without Julia's usual RTLD_DEEPBIND: under it liblrme and libstdc++ can get different unwinders, and
    # the first C++ exception aborts.
    name = get(ENV, "LRME_LIBRARY", "")
    dlopen(!isempty(name) ? name : Sys.isapple() ? "liblrme.0.dylib" : "liblrme.so.0", RTLD_LAZY)
end

function address(name::Symbol)
    LIBRARY[] == C_NULL && (LIBRARY[] = load_library())
    dlsym(LIBRARY[], name)
end

"A call failed. `status` is a name such as `:unstable`, and `solution` the best iterate or `nothing`."
struct Error <: Exception
    status::Symbol
    message::String
    solution::Any
end

Base.showerror(io::IO, error::Error) = print(io, "LRME.Error (", error.status, "): ", error.message)

status_name(status) = Symbol(unsafe_string(lrme_status_name(status)))

function check(status)
    status == LRME_OK || throw(Error(status_name(status), unsafe_string(lrme_last_message()), nothing))
    nothing
end

"Calls a function whose last parameters are outputs of the given types, and returns their values."
function outputs(f, types, arguments...)
    results = map(T -> Ref{T}(), types)
    check(f(arguments..., results...))
    map(result -> value_of(result[]), results)
end

value_of(output) = output
value_of(text::Cstring) = text == C_NULL ? nothing : unsafe_string(text)

"The rows that `row` gives for the indices from 0, up to the first without a name."
table(row) = collect(Iterators.takewhile(r -> first(r) !== nothing, (row(i) for i in Iterators.countfrom(0))))

"The same for a table whose texts are asked for one by one. A row is a tuple with these names."
properties(f, names, arguments...) =
    table(i -> NamedTuple{names}(map(name -> only(outputs(f, (Cstring,), arguments..., i, string(name))), names)))

"The version of the library that is loaded."
version() = VersionNumber(unsafe_string(lrme_version()))

"Starts MPI and PETSc now, not in the first solve."
initialize() = check(lrme_initialize())
