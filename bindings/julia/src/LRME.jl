"""
Large sparse matrix equations, solved in low-rank form.

`LRME.lyap` and `LRME.care` solve one equation, and an `LRME.Equation` can be solved again after a change.
Nothing is exported, because LinearAlgebra has a `lyap` of its own.
"""
module LRME

using Libdl, LinearAlgebra, Serialization, SparseArrays

include("header.jl")
include("library.jl")
include("handles.jl")
include("matrices.jl")
include("operators.jl")
include("solutions.jl")
include("pencils.jl")
include("ranks.jl")
include("equations.jl")
include("copies.jl")
include("solvers.jl")

end
