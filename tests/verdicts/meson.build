# Stiff and badly scaled models with known answers.
verdicts = client + {'suite': 'verdicts', 'timeout': 900}
foreach name : ['beams', 'delays', 'estimates', 'heat', 'judging', 'kalman', 'scaling', 'sylvester', 'time_scales',
  'vibration']
  test(name, interpret, args: ['python', pytest, files('test_@0@.py'.format(name))], kwargs: verdicts)
endforeach
test('survey', interpret, args: ['python', files('survey.py')], kwargs: verdicts)
