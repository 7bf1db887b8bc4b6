/* Runs the suite that is named, or all of them. */
#include <CUnit/Basic.h>
#include <string.h>

#include "support.h"

static struct {
    const char *suite, *name;
    CU_TestFunc function;
} tests[256];
static int test_count;

void test_register(const char *suite, const char *name, CU_TestFunc function)
{
    tests[test_count].suite = suite;
    tests[test_count].name = name;
    tests[test_count++].function = function;
}

static void start_test(void)
{
    random_seed(20261220);
}

int main(int argc, char **argv)
{
    GDALAllRegister();
    if (CU_initialize_registry() != CUE_SUCCESS)
        return 1;
    for (int i = 0; i < test_count; i++) {
        if (argc > 1 && strcmp(argv[1], tests[i].suite) != 0)
            continue;
        CU_pSuite suite = CU_get_suite(tests[i].suite);
        if (!suite)
            suite =
                CU_add_suite_with_setup_and_teardown(tests[i].suite, NULL, NULL, start_test, NULL);
        CU_add_test(suite, tests[i].name, tests[i].function);
    }
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    const bool passed = CU_get_number_of_tests_run() > 0 && CU_get_number_of_failures() == 0;
    CU_cleanup_registry();
    return !passed;
}
