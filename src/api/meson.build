sources += files('equation.cpp', 'inputs.cpp', 'kinds.cpp', 'library.cpp', 'matrix.cpp', 'model.cpp',
                 'model_info.cpp', 'operator.cpp', 'options.cpp', 'ranks.cpp', 'solution.cpp', )
