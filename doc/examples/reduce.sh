#!/bin/sh -e
lrme example fdm --size 30 --out plant.mat
lrme reduce plant.mat --order 30 --out small.mat --plot small.svg
lrme reduce plant.mat --error 1e-3 --out certain.mat
lrme reduce plant.mat --order 30 --band 10,1000 --out band.mat --plot band.svg
