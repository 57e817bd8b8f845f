/* The Python module around the compiled kernels. It knows no kernel, only their signatures.
 *
 * A call checks its arguments against the signature, flattens them into words as `shims.py`
 * describes, and runs the kernel without the GIL. It keeps to the stable ABI of Python 3.11 and
 * of NumPy 2.0, so one wheel serves every later version of both.
 */

#define Py_LIMITED_API 0x030B0000
#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>
#include <stdint.h>
#include <string.h>
#ifdef _WIN32
#include <windows.h>
#endif

typedef union {
    void *address;
    int64_t integer;
    double real;
} Word;

typedef int32_t Kernel(Word *words);

typedef struct {
    const char *name, *parameters, *results;
    Kernel *for_any_cpu, *for_avx2;
} Entry;

#include "entries.h" /* Written by the build: ENTRIES, MOST_WORDS, SOURCES and TOOLS. */

#define ENTRY_COUNT (sizeof ENTRIES / sizeof *ENTRIES)

/* How far a call has come in its signature and in its words. */
typedef struct {
    const char *code;
    Word *word;
} Cursor;

static int has_avx2;

static int detect_avx2(void) {
#if defined(_M_X64)
    return IsProcessorFeaturePresent(PF_AVX2_INSTRUCTIONS_AVAILABLE);
#elif defined(__x86_64__)
    return __builtin_cpu_supports("avx2");
#else
    return 0;
#endif
}

/* The readers return 0 if the argument is not what the signature says. */

static int read_array(PyObject *given, Cursor *at) {
    char kind = *at->code++;
    npy_intp item_size = 0;
    while (*at->code != ':') item_size = 10 * item_size + (*at->code++ - '0');
    int dimensions = at->code[1] - '0';
    at->code += 3;

    PyArrayObject *array = (PyArrayObject *)given;
    if (!PyArray_Check(given) || !PyArray_ISCARRAY_RO(array) || PyArray_NDIM(array) != dimensions ||
        PyArray_DESCR(array)->kind != kind || PyArray_ITEMSIZE(array) != item_size)
        return 0;
    (at->word++)->address = PyArray_DATA(array);
    for (int axis = 0; axis < dimensions; axis++) (at->word++)->integer = PyArray_DIM(array, axis);
    return 1;
}

static int read_value(PyObject *given, Cursor *at) {
    switch (*at->code++) {
    case 'b':
        return ((at->word++)->integer = PyObject_IsTrue(given)) >= 0;
    case 'i':
        return ((at->word++)->integer = PyLong_AsLongLong(given)) != -1 || !PyErr_Occurred();
    case 'f':
        return ((at->word++)->real = PyFloat_AsDouble(given)) != -1 || !PyErr_Occurred();
    case 't':
        if (!PyBytes_Check(given)) return 0;
        (at->word++)->address = PyBytes_AsString(given);
        (at->word++)->integer = Py_SIZE(given);
        return 1;
    case '[':
        return read_array(given, at);
    case '(':
        if (!PyTuple_Check(given)) return 0;
        for (Py_ssize_t i = 0; i < Py_SIZE(given); i++)
            if (!read_value(PyTuple_GetItem(given, i), at)) return 0;
        return *at->code++ == ')';
    default:
        return 0;
    }
}

static PyObject *boxed(char code, Word word) {
    if (code == 'f') return PyFloat_FromDouble(word.real);
    return code == 'b' ? PyBool_FromLong(word.integer != 0) : PyLong_FromLongLong(word.integer);
}

static PyObject *result_of(const char *codes, const Word *words) {
    Py_ssize_t size = (Py_ssize_t)strlen(codes);
    if (size < 2) return size ? boxed(codes[0], words[0]) : Py_NewRef(Py_None);
    PyObject *tuple = PyTuple_New(size);
    for (Py_ssize_t i = 0; tuple && i < size; i++) {
        PyObject *item = boxed(codes[i], words[i]);
        if (!item || PyTuple_SetItem(tuple, i, item) < 0) Py_CLEAR(tuple);
    }
    return tuple;
}

static PyObject *call(PyObject *number, PyObject *const *arguments, Py_ssize_t count) {
    const Entry *entry = &ENTRIES[PyLong_AsSize_t(number)];
    Word words[MOST_WORDS];
    Cursor at = {entry->parameters, words};
    Py_ssize_t read = 0;
    while (read < count && read_value(arguments[read], &at)) read++;
    if (PyErr_Occurred()) return NULL;
    if (read < count || *at.code)
        return PyErr_Format(PyExc_TypeError, "Argument %zd of %s does not fit its annotation.",
                            read + 1, entry->name);

    int32_t raised;
    Py_BEGIN_ALLOW_THREADS
    raised = (has_avx2 ? entry->for_avx2 : entry->for_any_cpu)(words);
    Py_END_ALLOW_THREADS
    if (raised) return PyErr_Format(PyExc_RuntimeError, "The kernel %s failed.", entry->name);
    return result_of(entry->results, words);
}

static int add_entry(PyObject *module, size_t number) {
    static PyMethodDef methods[ENTRY_COUNT];
    PyMethodDef method = {ENTRIES[number].name, (PyCFunction)(void (*)(void))call, METH_FASTCALL};
    methods[number] = method;
    PyObject *self = PyLong_FromSize_t(number);
    PyObject *function = self ? PyCFunction_New(&methods[number], self) : NULL;
    int status = PyModule_AddObjectRef(module, method.ml_name, function);
    Py_XDECREF(self);
    Py_XDECREF(function);
    return status;
}

PyMODINIT_FUNC PyInit__compiled(void) {
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_compiled", NULL, -1};
    import_array();
    has_avx2 = detect_avx2();
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddStringConstant(module, "SOURCES", SOURCES) < 0) Py_CLEAR(module);
    if (module && PyModule_AddStringConstant(module, "TOOLS", TOOLS) < 0) Py_CLEAR(module);
    for (size_t number = 0; module && number < ENTRY_COUNT; number++)
        if (add_entry(module, number) < 0) Py_CLEAR(module);
    return module;
}
