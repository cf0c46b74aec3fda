# The handles of the C interface, and the memory behind them, which Julia's collector cannot see.

const HELD_BYTES = Threads.Atomic{Int}(0)
const SPARE_BYTES = Ref(64 << 20)  # tuned: a solve that fills this takes longer than a collection
const BYTES_IN_USE = Threads.Atomic{Int}(0)  # at most; known after a full collection

"Stands for a pointer in a call. Its copies share the pointer, which the last of them destroys."
mutable struct Handle
    pointer::Ptr{Cvoid}
    destroy::Any
    owners::Threads.Atomic{Int}
    bytes::Int
    kept::Any  # what the pointer's object calls back
    Handle(pointer, destroy, owners, bytes, kept = nothing) =
        finalizer(release, new(pointer, destroy, owners, bytes, kept))
end

Handle(pointer, destroy) = Handle(pointer, destroy, Threads.Atomic{Int}(1), 0)

function release(handle::Handle)
    pointer, handle.pointer = handle.pointer, C_NULL
    if pointer != C_NULL && Threads.atomic_sub!(handle.owners, 1) == 1
        GC.@preserve handle handle.destroy(pointer)
        Threads.atomic_sub!(HELD_BYTES, handle.bytes)
    end
    nothing
end

function share(handle::Handle)
    isopen(handle) && Threads.atomic_add!(handle.owners, 1)
    Handle(handle.pointer, handle.destroy, handle.owners, handle.bytes, handle.kept)
end

Base.close(handle::Handle) = finalize(handle)
Base.isopen(handle::Handle) = handle.pointer != C_NULL
Base.unsafe_convert(::Type{Ptr{Cvoid}}, handle::Handle) =
    isopen(handle) ? handle.pointer : throw(ArgumentError("this equation, solution, model or operator is closed"))

# What may change, an equation or a model, has a copy of its own making.
Base.deepcopy_internal(handle::Handle, seen::IdDict) = get!(() -> share(handle), seen, handle)

create(f, destroy, arguments...) = Handle(only(outputs(f, (Ptr{Cvoid},), arguments...)), destroy)

"Passes a handle to `f`, and closes it at once."
function consume(f, handle::Handle)
    try
        f(handle)
    finally
        close(handle)
    end
end

"Books the memory of a new handle."
function holding(handle::Handle, bytes)
    handle.bytes = bytes
    Threads.atomic_add!(HELD_BYTES, handle.bytes)
    handle
end

"Runs the collector once the handles hold more than twice what was last in use. It comes before they grow."
function collect_if_due()
    Threads.atomic_min!(BYTES_IN_USE, HELD_BYTES[])
    is_due() = HELD_BYTES[] > 2 * BYTES_IN_USE[] + SPARE_BYTES[]
    is_due() && GC.gc(false)
    if is_due()
        GC.gc(true)
        BYTES_IN_USE[] = HELD_BYTES[]
    end
end
