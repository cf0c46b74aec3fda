# For Octave's `pkg install`, with an installed liblrme that pkg-config finds.
MKOCTFILE ?= mkoctfile

lrme_mex.mex: lrme_mex.cpp arrays.hpp
	$(MKOCTFILE) --mex $< $(shell pkg-config --cflags --libs lrme) -Wl,-rpath,$(shell pkg-config --variable=libdir lrme)
