/* The entry of a module that is compiled for AVX2, and perhaps again for any processor.

   The file that includes this defines ENTRY as the module's PyInit_ name, and HAS_BASELINE as 0 or 1.
   Each compiled copy has its own entry renamed. All else in it is static, so the two never meet. */

#include <Python.h>

#include "processor.h"

PyMODINIT_FUNC init_for_avx2(void);
PyMODINIT_FUNC init_for_baseline(void);

PyMODINIT_FUNC ENTRY(void) {
    if (runs_avx2())
        return init_for_avx2();
#if HAS_BASELINE
    return init_for_baseline();
#else
    PyErr_SetString(PyExc_ImportError,
                    "this clone of scalinglp was compiled only for AVX2, which is not available here. "
                    "Run `python -m building` in it again.");
    return NULL;
#endif
}
