int __VERIFIER_nondet_int(void);
void __VERIFIER_assume(int);

void calibrate(int *level) {
    *level = __VERIFIER_nondet_int();
    __VERIFIER_assume(0 <= *level && *level <= 100);
}
