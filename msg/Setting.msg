# One model or planner setting, spelt for people.

string key
string value
