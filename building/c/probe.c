/* The smallest module that shows a compiler to work. It tells the compiler's version, and what this machine runs. */

#include <Python.h>

#include "processor.h"

#ifdef __VERSION__
#define VERSION __VERSION__
#else
#define VERSION "MSVC " Py_STRINGIFY(_MSC_FULL_VER)
#endif

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "compiler_probe"};

PyMODINIT_FUNC PyInit_compiler_probe(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module) {
        PyModule_AddStringConstant(module, "version", VERSION);
        PyModule_AddIntConstant(module, "runs_avx2", runs_avx2());
    }
    return module;
}
