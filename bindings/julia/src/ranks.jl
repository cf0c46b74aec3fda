# Several MPI ranks that solve one equation.

"A matrix that every rank gives whole, in place of its own rows or columns."
struct Whole
    matrix::Any
end

"The Fortran handle `comm` of all ranks that were started together, this rank's number from 0, and their count."
world() = NamedTuple{(:comm, :rank, :size)}(outputs(lrme_world, (Cint, Cint, Cint)))

"Calls `f`. An exception on one rank becomes an `Error` on the others, which would otherwise wait for that rank."
function together(f, comm)
    try
        f()
    catch failure
        lrme_agree(comm, LRME_INVALID_INPUT, sprint(showerror, failure))
        rethrow()
    end
    check(lrme_agree(comm, LRME_OK, ""))
end
