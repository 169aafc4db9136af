"""The paper's quantitative statements, set beside what a run measured."""
