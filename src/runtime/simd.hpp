// Vector instructions that are chosen when the library is loaded, so that one binary runs on any processor.
#pragma once

// Marks a kernel that is compiled once for each instruction set, together with all that it calls.
// ThreadSanitizer starts too late for the code that chooses.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define LRME_VECTORIZED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten))
#else
#define LRME_VECTORIZED
#endif
